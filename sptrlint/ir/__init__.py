"""The ownership IR, and the linking of its fragments into one program."""
