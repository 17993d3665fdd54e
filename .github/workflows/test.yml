name: Test

on:
  push:
    branches: [main]
  pull_request:
  # The live tests use the newest Home Assistant, which changes without us.
  schedule:
    - cron: "17 4 * * 1"

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    container:
      image: debian:13
      options: --init --shm-size 1g
    timeout-minutes: 40
    steps:
      - run: apt-get update -qq && apt-get install -y -qq ca-certificates git
      - uses: actions/checkout@v5
      - run: .ci/run
