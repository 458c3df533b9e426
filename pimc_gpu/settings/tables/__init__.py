"""Tables of a potential, in the formats in which users have them."""
