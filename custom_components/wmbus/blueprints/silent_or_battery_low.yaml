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
      description: Leave empty for every meter and gateway, those added later too.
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
      description: Leave empty for every battery.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            integration: wmbus
            domain: binary_sensor
            device_class: battery
    phones:
      name: Phones
      description: Phones with the Home Assistant app to notify.
      default: []
      selector:
        device:
          multiple: true
          filter:
            integration: mobile_app
    notify_action:
      name: Other notify action
      description: >-
        Any action that takes a title and a message.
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
    trigger: wmbus.silent
    target:
      entity_id: !input connections
  - id: disconnected
    trigger: wmbus.disconnected
    target:
      entity_id: !input connections
  - id: battery
    trigger: event
    event_type: wmbus_alarm
    event_data:
      type: battery_low

variables:
  batteries: !input batteries
  phones: !input phones
  notify_action: !input notify_action

conditions:
  - "{{ trigger.id != 'battery' or not batteries or trigger.event.data.entity_id in batteries }}"

actions:
  - variables:
      title: "{{ 'Battery low' if trigger.id == 'battery' else 'Device silent' }}"
      message: >-
        {% if trigger.id == 'battery' %}{{ trigger.event.data.name }} needs a new battery.
        {% elif trigger.id == 'disconnected' %}{{ trigger.name }} is not connected.
        {% elif trigger.never_heard %}{{ trigger.name }} has never been heard.
        {% else %}{{ trigger.name }} is no longer heard.
        {% endif %}
  # Side by side, so that one that fails stops none of the others.
  - parallel:
      - repeat:
          for_each: "{{ phones }}"
          sequence:
            - action: notify.send_message
              continue_on_error: true
              target:
                device_id: "{{ repeat.item }}"
              data:
                title: "{{ title }}"
                message: "{{ message }}"
      - if: "{{ notify_action | trim != '' }}"
        then:
          - action: "{{ notify_action | trim }}"
            data:
              title: "{{ title }}"
              message: "{{ message }}"
      - sequence: !input more_actions
