blueprint:
  name: "Wireless M-Bus: device silent or battery low"
  description: >-
    Tells you when a device is no longer heard, a gateway has been disconnected for two
    minutes, or a battery is low. A silent contact raises no alarms.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    connections:
      name: Devices that must report
      description: Each meter's reporting sensor, and each gateway's connection sensor.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            integration: wmbus
            domain: binary_sensor
            device_class: connectivity
    batteries:
      name: Batteries
      description: Each meter's battery sensor.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            integration: wmbus
            domain: binary_sensor
            device_class: battery
    notify_action:
      name: Notify action
      description: >-
        Any action that takes a title and a message, such as notify.mobile_app_my_phone.
        The default shows a notification in Home Assistant. Leave empty for none.
      default: persistent_notification.create
      selector:
        text:
    more_actions:
      name: More actions
      description: They can use the variables `title` and `message`.
      default: []
      selector:
        action:

mode: parallel
max: 5000

triggers:
  - id: silent
    trigger: state
    entity_id: !input connections
    from: ["on", unknown]
    to: "off"
    for:
      minutes: 2
  - id: battery
    trigger: state
    entity_id: !input batteries
    from: ["off", unknown]
    to: "on"

variables:
  notify_action: !input notify_action

actions:
  - variables:
      title: "{{ 'Device silent' if trigger.id == 'silent' else 'Battery low' }}"
      message: >-
        {{ device_name(trigger.entity_id) or trigger.to_state.name }}
        {{ 'is no longer heard' if trigger.id == 'silent' else 'needs a new battery' }}.
  - if: "{{ notify_action | trim != '' }}"
    then:
      - action: "{{ notify_action | trim }}"
        continue_on_error: true
        data:
          title: "{{ title }}"
          message: "{{ message }}"
  - sequence: !input more_actions
