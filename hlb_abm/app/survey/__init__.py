"""The two views of the Survey and forecast tab."""
