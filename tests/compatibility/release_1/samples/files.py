# The code in docs/files.md of the first release, word for word.
# ruff: noqa
# fmt: off
import varsel_core as vs

content = b"age;dose\n34;0,5\n-99;1,25\n"  # or a path, such as "clinic.csv"
table = vs.read_table(content, decimal=",", header=1, missing={"age": [-99, "refused"]})
table.frame  # unique names; numbers as int64 or float64, everything else as str
table.notes
table.options  # the choices used; passing them again gives the same table
