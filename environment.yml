name: pyomo_gaoc
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11,<3.15  # DAQP has no wheel for a later one
  - ipopt
  - casadi>=3.7  # this build calls the Ipopt above
  - pyomo>=6.9.3
  - numpy>=1.26
  - scipy>=1.13
  - numba>=0.60
  - matplotlib-base>=3.8
  - threadpoolctl>=3.5
  - pip
  - pip:
      - .  # with highspy, pyscipopt and daqp, whose conda builds are too old
