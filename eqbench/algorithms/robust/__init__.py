"""The steps that the preset `robust` takes in place of a paper's own."""
