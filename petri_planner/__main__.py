from petri_planner.cli.main import main

main()
