# The library, the program and the Python package in one conda package:
#   rattler-build build --recipe conda/recipe.yaml --channel conda-forge --output-dir ../packages
package:
  name: qgnn
  version: 0.3.0

source:
  path: ..

build:
  number: 0
  skip: win
  script:
    # conda's -O2 would leave many loops scalar.
    - export CFLAGS="$CFLAGS -O3"
    - make -j"$CPU_COUNT" install PREFIX="$PREFIX" PYTHON_DIR="$SP_DIR" PETSC_DIR="$PREFIX" SLEPC_DIR="$PREFIX"

requirements:
  build:
    - ${{ compiler('c') }}
    - ${{ stdlib('c') }}
    - make
    - pkg-config
  host:
    - ${{ mpi }}
    - petsc >=3.18 real_*
    - slepc >=3.18 real_*
    - expat
    - jansson
    - libgdal-core
    - libiconv
    - petsc4py # so that PETSc and Python are versions which it exists for
    - python
    - zlib
  run:
    - numpy >=1.23
    - petsc4py
    - python
  run_constraints:
    - sqlite >=3.40 # an older one, which PROJ accepts, overwrites the libsqlite that GDAL needs

tests:
  - package_contents:
      bin: [qgnn]
      lib: [qgnn]
      include: [qgnn.h]
  - script:
      - qgnn -qg_generate star:3 -qg_output star.gpkg
      - mpiexec -n 2 qgnn -qg_generate star:3 -qg_modes -eps_nev 3
      # On a rod with u = 0 at one end, p = 0 and f = 1, u is 1/2 at the other.
      - python -c "import qgnn; assert abs(qgnn.Graph([0], [1]).solve(p=0, f=1, dirichlet={0:0}).at_vertices[1] - 0.5) < 1e-9"
  - files:
      source: [tutorials/ex1.c]
    requirements:
      run:
        - ${{ compiler('c') }}
        - pkg-config
    script:
      - $CC tutorials/ex1.c $(pkg-config --cflags --libs qgnn) -o ex1
      - ./ex1 | grep '^0,0.6999'

about:
  summary: A PETSc plug-in that solves -(c u')' + p u = f on networks
  license: BSD-2-Clause
  license_file: LICENSE
