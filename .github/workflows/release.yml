name: Release

on:
  release:
    types: [published]

permissions:
  contents: write

jobs:
  zip:
    runs-on: ubuntu-latest
    env:
      GH_TOKEN: ${{ github.token }}
      TAG: ${{ github.event.release.tag_name }}
    steps:
      - uses: actions/checkout@v5
      - name: The tag is the manifest's version
        run: test "$TAG" = "v$(jq -r .version custom_components/wmbus/manifest.json)"
      - run: script/release
      - run: gh release upload "$TAG" dist/wmbus.zip --clobber
