"""The post hoc bound: a limit on the false discoveries of all sets at once."""
