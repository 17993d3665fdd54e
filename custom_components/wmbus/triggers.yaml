opened:
  target:
    entity:
      - integration: wmbus
        domain: event
  fields:
    while_armed:
      selector:
        entity:
          multiple: true
          filter:
            domain: [alarm_control_panel, input_boolean]
    while_nobody_home:
      required: true
      default: false
      selector:
        boolean:

tampered:
  target:
    entity:
      - integration: wmbus
        domain: binary_sensor
        device_class: tamper

silent:
  target: &connectivity
    primary_entities_only: false
    entity:
      - integration: wmbus
        domain: binary_sensor
        device_class: connectivity

disconnected:
  target: *connectivity
  fields:
    for:
      required: true
      default: "00:02:00"
      selector:
        duration:
