"""Executables that read an `.nl` file and write a `.sol` file, as AMPL's solvers do."""
