site_name: Accompanist
site_description: Listens to a MIDI keyboard or a microphone, follows the score, and plays the other part in time.

# Pages link to files, not to folders, so that the site can also be read from a disk.
use_directory_urls: false

theme:
  name: material
  font: false
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra_css:
  - site.css

markdown_extensions:
  - tables
  - toc:
      permalink: true
      toc_depth: 3
  - pymdownx.highlight
  # The theme fetches Mermaid when a page is read. Offline, a diagram shows as its text.
  - pymdownx.superfences:
      custom_fences:
        - name: mermaid
          class: mermaid
          format: !!python/name:pymdownx.superfences.fence_code_format

# With --strict, each of these warnings fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Your first ten minutes: first-ten-minutes.md
  - How to:
      - how-to/play-live.md
      - how-to/use-a-microphone.md
      - how-to/rehearse.md
      - how-to/read-a-report.md
      - how-to/open-a-score.md
      - how-to/choose-your-part.md
      - how-to/shape-the-accompaniment.md
      - how-to/choose-the-sound.md
      - how-to/fix-problems.md
      - how-to/align.md
      - how-to/render.md
      - how-to/transcribe.md
      - how-to/correct.md
      - how-to/use-settings.md
      - how-to/use-python.md
  - Reference:
      - reference/commands.md
      - reference/settings.md
      - reference/python.md
      - reference/files.md
      - reference/score-formats.md
      - reference/alignment-files.md
      - reference/rehearsal-data.md
      - glossary.md
  - Methods:
      - methods/following.md
      - methods/listening.md
      - methods/accompanying.md
      - methods/aligning.md
      - methods/rendering.md
      - methods/transcribing.md
      - methods/correcting.md
      - methods/reports.md
      - methods/sound.md
  - The project:
      - figures.md
      - architecture.md
      - credits.md
