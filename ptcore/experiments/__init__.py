"""One folder for each thing that a person does: solve, sample, respace, compare, diagnose and learn."""
