"""Values as users write them: numbers, words, and quantities with their units."""
