blueprint:
  name: "Wireless M-Bus: door left open"
  description: Tells you when a door or window has been open for too long.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    door:
      name: Door
      description: A contact's magnet or cable sensor.
      selector:
        entity:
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

mode: restart

triggers:
  - trigger: state
    entity_id: !input door
    to: "on"
  - trigger: homeassistant
    event: start

variables:
  door: !input door
  minutes: !input minutes
  notify_action: !input notify_action

actions:
  - wait_template: "{{ not is_state(door, 'on') }}"
    timeout:
      minutes: !input minutes
  - condition: template
    value_template: "{{ not wait.completed }}"
  - variables:
      title: Door left open
      message: >-
        {{ device_name(door) or door }} has been open for {{ minutes | int }} minutes.
  - if: "{{ notify_action | trim != '' }}"
    then:
      - action: "{{ notify_action | trim }}"
        continue_on_error: true
        data:
          title: "{{ title }}"
          message: "{{ message }}"
  - sequence: !input more_actions
