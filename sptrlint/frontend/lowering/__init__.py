"""From libclang's cursors to the ownership IR."""
