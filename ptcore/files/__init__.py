"""Reading and writing: problems, ladders, solutions and tables of measurements."""
