# The arrays of a .vtu are raw bytes. The text before them gives their names, types and sizes.
/<AppendedData/q
# A mode's sign is arbitrary, so a table whose header names modes loses its signs.
1h
G
/\n.*,mode1/s/,-/,/g
s/\n.*//
