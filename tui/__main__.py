from tui.launcher import main

main()
