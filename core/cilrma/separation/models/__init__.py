"""What a source is taken to be: models of its variance, and of its spatial covariance."""
