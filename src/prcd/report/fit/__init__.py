"""The page and the files about one fit."""
