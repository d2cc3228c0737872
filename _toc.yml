format: jb-book
root: book/index
parts:
  - caption: Before you begin
    chapters:
      - file: book/start/install
  - caption: Start here
    numbered: 1
    chapters:
      - file: book/start/why
      - file: book/start/bayes
      - file: book/start/errors
      - file: book/start/mcmc
      - file: book/start/pymc
  - caption: "Squid: surplus production"
    numbered: 1
    chapters:
      - file: book/squid/meet
      - file: book/squid/albacore
      - file: book/squid/build-it
      - file: book/squid/change-it
      - file: book/squid/logbooks
      - file: book/squid/assessment
      - file: book/squid/real-squid
      - file: book/squid/swordfish
      - file: book/squid/lab-squid
  - caption: "Octopus: depletion"
    numbered: 1
    chapters:
      - file: book/octopus/meet
      - file: book/octopus/by-hand
      - file: book/octopus/season
      - file: book/octopus/study
      - file: book/octopus/morocco
      - file: book/octopus/lab-octopus
  - caption: "Cuttlefish: two stages"
    numbered: 1
    chapters:
      - file: book/cuttlefish/meet
      - file: book/cuttlefish/indices
      - file: book/cuttlefish/two-stage
      - file: book/cuttlefish/choices
      - file: book/cuttlefish/lab-cuttlefish
  - caption: "Bogue and picarel: catches alone"
    numbered: 1
    chapters:
      - file: book/bogue-picarel/meet
      - file: book/bogue-picarel/biology
      - file: book/bogue-picarel/catches
      - file: book/bogue-picarel/limits
      - file: book/bogue-picarel/lab-bogue-picarel
  - caption: "Sole: a life cycle in space"
    numbered: 1
    chapters:
      - file: book/sole/meet
      - file: book/sole/life-cycle
      - file: book/sole/one-or-three
      - file: book/sole/connectivity
      - file: book/sole/real-channel
      - file: book/sole/north-sea
      - file: book/sole/lab-sole
      - file: book/sole/tags
      - file: book/sole/tag-scenarios
      - file: book/sole/enough-tags
      - file: book/sole/lab-tagging
  - caption: Your own stock
    numbered: 1
    chapters:
      - file: book/your-stock/choosing
      - file: book/your-stock/worked
      - file: book/your-stock/diagnostics
      - file: book/your-stock/track-record
      - file: book/your-stock/from-jabba
      - file: book/your-stock/one-answer
      - file: book/your-stock/lab-your-stock
  - caption: From assessment to management
    numbered: 1
    chapters:
      - file: book/management/aims
      - file: book/management/a-rule
      - file: book/management/choosing-a-rule
      - file: book/management/lab-manage
  - caption: To close
    chapters:
      - file: book/closing/what-data-buy
      - file: book/closing/glossary
      - file: book/closing/notation
      - file: book/closing/bibliography
      - file: book/closing/teaching
  - caption: The papers and us
    chapters:
      - file: book/squid/paper
      - file: book/squid/errata
      - file: book/octopus/paper
      - file: book/octopus/errata
      - file: book/cuttlefish/paper
      - file: book/cuttlefish/errata
      - file: book/bogue-picarel/paper
      - file: book/bogue-picarel/errata
      - file: book/sole/paper
      - file: book/sole/errata
  - caption: Reference
    chapters:
      - file: book/reference/commands
      - file: book/reference/production
      - file: book/reference/depletion
      - file: book/reference/two-stage
      - file: book/reference/catch-only
      - file: book/reference/life-cycle
      - file: book/reference/tagging
      - file: book/reference/custom
      - file: book/reference/indices
      - file: book/reference/priors
      - file: book/reference/fits
      - file: book/reference/diagnostics
      - file: book/reference/management
      - file: book/reference/ensembles
      - file: book/reference/reports
      - file: book/reference/assessments
      - file: book/reference/saving
      - file: book/reference/studies
      - file: book/reference/data
      - file: book/reference/hosting
      - file: book/reference/api
      - file: book/reference/architecture
      - file: book/reference/performance
