from distmoea.cli.app import main

main()
