export_readings:
  fields:
    date:
      example: "2026-12-31"
      selector:
        date:
