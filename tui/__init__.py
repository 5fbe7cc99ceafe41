"""What a person touches: the `timebreak` command and the console."""
