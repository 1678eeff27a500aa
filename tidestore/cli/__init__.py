"""The tidestore command: arguments in, tables out."""
