# Stands where text was cut. With its number it must fit in 44 bytes.
left_out: "[… {{count}} characters left out …]"
