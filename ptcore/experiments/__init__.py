"""What a person does with one problem, or one ladder: compare, diagnose, solve, respace; and the lessons."""
