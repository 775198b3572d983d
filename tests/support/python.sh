# Sourced after outside.sh. Sets python, and has_python if that can import a petsc4py, which should be this PETSc's.
python=${PYTHON:-/usr/bin/python3} has_python=
export PYTHONDONTWRITEBYTECODE=1

# Debian keeps a petsc4py and a slepc4py with each of its builds. Any other must be in PYTHONPATH.
for pc in "$SLEPC_PC" "$PETSC_PC"; do
  folder=$(pkg-config --variable=prefix "$pc")/lib/python3/dist-packages
  [ ! -d "$folder" ] || export PYTHONPATH=$folder${PYTHONPATH:+:$PYTHONPATH}
done
if "$python" -c 'import numpy, petsc4py' 2>/dev/null; then has_python=yes; fi
