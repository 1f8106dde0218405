"""What the standard library, Boost and asio do to ownership."""
