# pip install ".[docs]" && mkdocs serve
# The order of the pages comes from the README's table, through docs/site_hooks.py.
site_name: pyomo-fuzzy
site_description: Fuzzy optimisation for Pyomo
# So that a built site also opens from a folder, with no server.
use_directory_urls: false
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
not_in_nav: /source-*
watch: [README.md, solvers.md, examples, pyomo_fuzzy]

theme:
  name: readthedocs
  highlightjs: false # it would be fetched from another host
  navigation_depth: 2
extra_css: [site.css]

validation:
  anchors: warn
  unrecognized_links: warn
  absolute_links: warn

markdown_extensions:
  - toc:
      permalink: true
      toc_depth: 3
      # The anchors that the pages have in the repository.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
  - pymdownx.arithmatex:
      generic: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            # Pyomo's components take their arguments as **kwargs.
            docstring_options: { warnings: false }
            docstring_section_style: list
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            separate_signature: true
            line_length: 80
            merge_init_into_class: true
            inherited_members: true
            members_order: source
            filters: ["!^_"]
