"""The subcommands. Each module has an `app`, and imports heavy libraries only when run."""
