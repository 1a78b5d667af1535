# conda build --override-channels --channel conda-forge conda-recipe
#
# Makes dacomp (the command and the library) and q2-dacomp (the same, with QIIME 2).
# The dependencies and their floors are those of pyproject.toml.
{% set project = load_file_data(filename="../pyproject.toml", from_recipe_dir=True)["project"] %}
{% set found = load_file_regex(load_file="../q2_dacomp/__init__.py", from_recipe_dir=True,
                               regex_pattern='__version__ = "(.+)"') %}
{% set version = PLUGIN_VERSION if PLUGIN_VERSION is defined else found.group(1) %}
{% set conda_names = {"matplotlib": "matplotlib-base"} %}

# A distribution's pins take the place of the floors. conda-build always defines python and
# numpy, so those two count only beside a pin of qiime2.
{% set pins = {} %}
{% if qiime2 is defined %}{% set _ = pins.update({"qiime2": qiime2}) %}{% endif %}
{% if qiime2 is defined %}{% set _ = pins.update({"python": python, "numpy": numpy}) %}{% endif %}
{% if q2_types is defined %}{% set _ = pins.update({"q2-types": q2_types}) %}{% endif %}
{% if biom_format is defined %}{% set _ = pins.update({"biom-format": biom_format}) %}{% endif %}
{% if pandas is defined %}{% set _ = pins.update({"pandas": pandas}) %}{% endif %}
{% if scikit_bio is defined %}{% set _ = pins.update({"scikit-bio": scikit_bio}) %}{% endif %}
{% if scipy is defined %}{% set _ = pins.update({"scipy": scipy}) %}{% endif %}

package:
  name: q2-dacomp-packages
  version: {{ version }}

# Not the whole checkout, which holds gigabytes of test environments.
source:
  - path: ../q2_dacomp
    folder: q2_dacomp
{% for file in ["LICENSE", "README.md", "citations.bib", "pyproject.toml", "setup.py"] %}
  - path: ../{{ file }}
{% endfor %}

outputs:
  - name: dacomp
    build:
      noarch: python
      script: python -m pip install --no-deps --no-build-isolation .
      entry_points:
        - dacomp = {{ project["scripts"]["dacomp"] }}
    requirements:
      host:
        - python {{ pins.get("python", project["requires-python"]) }}
        - pip
        - setuptools >=64
        - wheel
      run:
        - python {{ pins.get("python", project["requires-python"]) }}
{% for dependency in project["dependencies"] %}
{% set name, sign, floor = dependency.partition(">=") %}
        - {{ conda_names.get(name, name) }} {{ pins.get(name, sign ~ floor) }}
{% endfor %}
    test:
      imports:
        - q2_dacomp.stats
      commands:
        - dacomp --demo --out demo

  - name: q2-dacomp
    build:
      noarch: generic
    requirements:
      run:
        - {{ pin_subpackage("dacomp", exact=True) }}
        - qiime2 >={{ pins.get("qiime2", "2022.11") }}
        - q2-types >={{ pins.get("q2-types", "2022.11") }}
{% if "qiime2" in pins %}
    # Only a distribution's build has a channel with QIIME 2. It goes through the Python API,
    # because the command line's package is q2cli or rachis-cli by release.
    test:
      commands:
        - python -m q2_dacomp.demo --data-only
        - >-
          python -c "from qiime2 import Artifact, Metadata;
          from qiime2.plugins.dacomp.actions import analyze;
          print(analyze(Artifact.load('demo/table.qza'), Metadata.load('demo/metadata.tsv'), 'group'))"
{% endif %}

about:
  home: https://arxiv.org/abs/1904.08937
  summary: {{ project["description"] }}
  license: BSD-3-Clause
  license_family: BSD
  license_file: LICENSE
