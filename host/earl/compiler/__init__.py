"""From verbs to an image: link, place guards, optimise, pack."""
