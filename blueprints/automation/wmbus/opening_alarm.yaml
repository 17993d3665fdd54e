blueprint:
  name: "Wireless M-Bus: opening alarm"
  description: >-
    Raises the alarm when a magnet contact is opened, also if the opening is known only
    from its counter or arrives hours later. With neither an alarm panel nor
    "nobody is home" chosen, every opening raises it.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    contacts:
      name: Contacts
      description: The alarm event of each contact.
      selector:
        entity:
          multiple: true
          filter:
            integration: wmbus
            domain: event
    panels:
      name: While this is armed
      description: An alarm panel or a toggle. One that is unavailable counts as armed.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: [alarm_control_panel, input_boolean]
    nobody_home:
      name: While nobody is home
      description: Raise the alarm whenever no person is in the home zone.
      default: false
      selector:
        boolean:
    notify_action:
      name: Notify action
      description: >-
        Any action that takes a title and a message, such as notify.mobile_app_my_phone.
        The default shows a notification in Home Assistant. Leave empty for none.
      default: persistent_notification.create
      selector:
        text:
    sirens:
      name: Sirens
      description: Sirens, lights or switches to turn on.
      default: []
      selector:
        entity:
          multiple: true
          filter:
            domain: [siren, light, switch, input_boolean]
    more_actions:
      name: More actions
      description: They can use the variables `title` and `message`.
      default: []
      selector:
        action:

mode: parallel
max: 1000

triggers:
  - trigger: event.received
    target:
      entity_id: !input contacts
    options:
      event_type: [opened]

variables:
  panels: !input panels
  nobody_home: !input nobody_home
  notify_action: !input notify_action
  sirens: !input sirens

conditions:
  # A late opening from before the last change may have happened while armed.
  - condition: template
    value_template: >-
      {% set event = trigger.to_state.attributes %}
      {% set guards = ([panels] if panels is string else panels) + ['zone.home'] * nobody_home %}
      {% set armed = guards | reject('eq', 'zone.home')
           | reject('is_state', ['disarmed', 'disarming', 'arming', 'off']) | list %}
      {% set empty = nobody_home and states('zone.home') | int(0) == 0 %}
      {% set changed = event.delayed and expand(guards)
           | selectattr('last_changed', 'gt', as_datetime(event.occurred_at)) | list %}
      {{ true if not guards or armed or empty or changed else false }}

actions:
  - variables:
      title: Opening alarm
      message: >-
        {% set event = trigger.to_state.attributes %}
        {{- device_name(trigger.entity_id) or trigger.to_state.name }} was opened
        {{- ' %d times' % event['count'] if event['count'] > 1 }}
        {{- ' (cable)' if event.input == 'cable' }}
        {{ 'some time before' if event.inferred else 'at' }}
        {{ as_timestamp(event.occurred_at) | timestamp_custom('%H:%M:%S on %Y-%m-%d') }}.
  - if: "{{ sirens | count > 0 }}"
    then:
      - action: homeassistant.turn_on
        continue_on_error: true
        target:
          entity_id: "{{ sirens }}"
  - if: "{{ notify_action | trim != '' }}"
    then:
      - action: "{{ notify_action | trim }}"
        continue_on_error: true
        data:
          title: "{{ title }}"
          message: "{{ message }}"
  - sequence: !input more_actions
