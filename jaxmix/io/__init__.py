"""Files and databases to models, and back."""
