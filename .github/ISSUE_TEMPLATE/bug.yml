name: Something is wrong
description: A missed alarm, a wrong reading, or a meter or receiver that does not work
body:
  - type: markdown
    attributes:
      value: Never post a meter's key or a password. Diagnostics leave them out.
  - type: textarea
    id: problem
    attributes:
      label: What happened, and what did you expect?
      description: For a wrong reading, say what the meter's own display shows.
    validations:
      required: true
  - type: input
    id: hardware
    attributes:
      label: Meter and receiver
      placeholder: Lansen M2 through an IMST iM871A
    validations:
      required: true
  - type: input
    id: versions
    attributes:
      label: Versions of Home Assistant and of the integration
    validations:
      required: true
  - type: textarea
    id: diagnostics
    attributes:
      label: Diagnostics
      description: >-
        On the integration's page, choose "Download diagnostics" in the menu of the meter
        and of its gateway, and drop both files here. They hold ids and readings. If you
        could not add the device at all, say so instead.
    validations:
      required: true
  - type: textarea
    id: log
    attributes:
      label: Log lines that mention wmbus
      render: text
