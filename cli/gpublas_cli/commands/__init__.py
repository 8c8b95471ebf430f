"""The commands, except those of `studies`. `table` lists them all."""
