"""What is drawn, as data: spectrograms, charts and equations. The window shows them, and `figure_files` saves them."""
