# conda env create --name q2-dacomp --file environment-files/q2-dacomp-rachis-qiime2-2026.10.yml
channels:
  - https://packages.qiime2.org/qiime2/2026.10/qiime2/released
  - conda-forge
  - bioconda
dependencies:
  - rachis-qiime2
  - biom-format>=2.1.12
  - charset-normalizer>=2.0
  - click>=8.0
  - h5py>=2.10
  - jinja2>=3.0
  - matplotlib-base>=3.5
  - numpy>=1.22
  - openpyxl>=3.0
  - pandas>=1.5
  - plotly>=5.18
  - psutil
  - scikit-bio>=0.5.7
  - scipy>=1.8
  - threadpoolctl>=3.0
  - xlrd>=2.0
  - pip
  - pip:
      # REPOSITORY URL: put the public repository's owner in the next line, and nowhere else.
      - q2-dacomp@git+https://github.com/<owner>/q2-dacomp.git
