name: pyomo_gaoc
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - ipopt
  - pyomo>=6.9.3
  - numpy>=1.26
  - scipy>=1.13
  - matplotlib-base>=3.8
  - pip
  - pip:
      - .
