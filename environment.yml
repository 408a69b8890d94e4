# conda env create -f environment.yml
# conda activate pyomo-fuzzy
# pip install --no-deps .
#
# Without --no-deps, pip would put cyipopt-wheels on top of conda's cyipopt.
name: pyomo-fuzzy
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.10
  - pip
  - pyomo>=6.10.1
  - numpy>=1.26.4
  - scipy>=1.12
  - pandas>=2.1
  - cloudpickle>=3
  - tqdm>=4.66
  - pyyaml>=6
  - glpk>=5.0
  - swiglpk>=5.0.13
  - highspy>=1.12
  - typing_extensions
  - ipopt>=3.14
  - cyipopt
  # The extras, which the tests need.
  - matplotlib-base>=3.8
  - dask>=2024.1
  - pint
  - sympy
  - pytest>=8
  - pytest-xdist>=3.5
  # conda's build of it can be paired with a SCIP that it cannot load.
  - pip:
      - pyscipopt>=5.5
