# A mode's sign is arbitrary, so a table whose header names modes loses its signs.
1h
G
/\n.*,mode1/s/,-/,/g
s/\n.*//
