from accompanist.cli.main import main

main()
