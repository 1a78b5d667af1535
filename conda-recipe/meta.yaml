package:
  name: q2-dacomp
  version: {{ PLUGIN_VERSION }}

source:
  path: ..

build:
  noarch: python
  script: make install

requirements:
  build:
    - make
  host:
    - python {{ python }}
    - pip
    - setuptools >=64
    - wheel
  run:
    - python {{ python }}
    - charset-normalizer >=2.0
    - click >=8.0
    - h5py >=2.10
    - jinja2 >=3.0
    - numpy {{ numpy }}
    - openpyxl >=3.0
    - pandas {{ pandas }}
    - plotly >=5.18
    - psutil
    - scikit-bio {{ scikit_bio }}
    - scipy {{ scipy }}
    - threadpoolctl >=3.0
    - xlrd >=2.0
    - biom-format {{ biom_format }}
    - qiime2 >={{ qiime2 }}
    - q2-types >={{ q2_types }}

# Through the Python API, because the command line's package is q2cli or rachis-cli by release.
test:
  imports:
    - q2_dacomp.stats
    - qiime2.plugins.dacomp
  commands:
    - python -m q2_dacomp.demo --data-only
    - >-
      python -c "from qiime2 import Artifact, Metadata;
      from qiime2.plugins.dacomp.actions import analyze;
      print(analyze(Artifact.load('demo/table.qza'), Metadata.load('demo/metadata.tsv'), 'group'))"

about:
  home: https://arxiv.org/abs/1904.08937
  summary: Differential abundance testing with DACOMP, as a QIIME 2 plugin
  license: BSD-3-Clause
  license_family: BSD
  license_file: LICENSE
