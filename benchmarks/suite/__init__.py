"""`auto` beside pymoo and Optuna, at equal and unequal budgets."""
