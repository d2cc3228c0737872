format: jb-book
root: book/index
parts:
  - caption: "Squid: surplus production"
    numbered: 1
    chapters:
      - file: book/squid/albacore
      - file: book/squid/logbooks
      - file: book/squid/assessment
      - file: book/squid/swordfish
      - file: book/squid/lab-squid
  - caption: "Squid: the paper and us"
    chapters:
      - file: book/squid/ledger
      - file: book/squid/errata
  - caption: Reference
    chapters:
      - file: book/reference/commands
      - file: book/reference/production
      - file: book/reference/priors
      - file: book/reference/fits
      - file: book/reference/data
      - file: book/reference/api
      - file: book/reference/architecture
      - file: book/reference/performance
