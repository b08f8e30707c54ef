"""The pytest plugin. Every pytest run loads `plugin`, so only its fixtures import the rest."""
