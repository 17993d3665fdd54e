blueprint:
  name: "Wireless M-Bus: leak or burst pipe"
  description: Notifies when a meter reports a leak or a burst pipe, and can shut the water off.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    sensors:
      name: Leak and burst sensors
      description: Leave empty for every meter, those added later too.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            integration: wmbus
            domain: binary_sensor
            device_class: moisture
    valves:
      name: Valves
      description: Valves to close, or switches to turn off. Nothing opens them again.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: [valve, switch]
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
max: 1000

triggers:
  - trigger: event
    event_type: wmbus_alarm
    event_data:
      type: leak
  - trigger: event
    event_type: wmbus_alarm
    event_data:
      type: burst

variables:
  sensors: !input sensors
  notify_action: !input notify_action
  phones: !input phones
  valves: !input valves

conditions:
  - "{{ not sensors or trigger.event.data.entity_id in sensors }}"

actions:
  - variables:
      title: Water alarm
      message: >-
        {{ trigger.event.data.name }} reports
        {{ 'a leak' if trigger.event.data.type == 'leak' else 'a burst pipe' }}.
        {{- ' The water is being shut off.' if valves else '' }}
  # Side by side, so that one that hangs or fails does not hold up the others.
  - parallel:
      - repeat:
          for_each: "{{ valves }}"
          sequence:
            - action: >-
                {{ 'valve.close_valve' if repeat.item.startswith('valve.') else 'switch.turn_off' }}
              continue_on_error: true
              target:
                entity_id: "{{ repeat.item }}"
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
