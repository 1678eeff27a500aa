"""The subcommands of `ocean`."""
