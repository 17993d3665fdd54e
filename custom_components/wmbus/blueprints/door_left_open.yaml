blueprint:
  name: "Wireless M-Bus: door left open"
  description: Tells you when a door or window has been open for too long.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    door:
      name: Doors
      description: Leave empty for every contact, those added later too.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            integration: wmbus
            domain: binary_sensor
            device_class: [door, window, garage_door, opening]
    minutes:
      name: Open for
      description: After a restart of Home Assistant, the time starts again.
      default: 10
      selector:
        number:
          min: 1
          max: 1440
          mode: box
          unit_of_measurement: min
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
  - id: opened
    trigger: wmbus.opened
    target:
      entity_id: !input door
  - id: start
    trigger: homeassistant
    event: start

variables:
  door: !input door
  minutes: !input minutes
  phones: !input phones
  notify_action: !input notify_action
  doors: >-
    {% if trigger.id == 'opened' %}{% set doors = [] if trigger.inferred else [trigger.sensor] %}
    {% elif door %}{% set doors = [door] if door is string else door %}
    {% else %}{% set doors = expand(integration_entities('wmbus'))
      | selectattr('attributes.device_class', 'in', ['door', 'window', 'garage_door', 'opening'])
      | map(attribute='entity_id') %}
    {% endif %}
    {{ doors | select | select('is_state', 'on') | list }}
  opened_at: "{{ expand(doors) | map(attribute='last_changed') | map('as_timestamp') | list }}"

actions:
  - wait_template: "{{ not doors | select('is_state', 'on') | list }}"
    timeout:
      minutes: !input minutes
  - repeat:
      for_each: "{{ doors }}"
      sequence:
        # A door that was shut and opened again has a later run of its own.
        - condition: template
          value_template: >-
            {{ is_state(repeat.item, 'on')
               and as_timestamp(states[repeat.item].last_changed) in opened_at }}
        - variables:
            title: Door left open
            message: >-
              {{ device_name(repeat.item) }} has been open for {{ minutes | int }} minutes.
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
