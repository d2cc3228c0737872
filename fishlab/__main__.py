from fishlab.cli import main

main()
