# Follows the count where text was cut.
left_out: characters left out
