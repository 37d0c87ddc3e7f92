# Prometheus alert rules. Name the scrape job "taktline", and fit the times to your lines.
groups:
  - name: taktline
    rules:
      - alert: TaktlineDown
        expr: up{job="taktline"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Taktline on {{ $labels.instance }} does not answer"
          description: "Orders wait in the broker. See: systemctl status taktline"

      - alert: TaktlinePartDown
        expr: taktline_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The {{ $labels.part }} of Taktline on {{ $labels.instance }} is down"
          description: "It resumes by itself once the cause is gone. See: taktline status"

      - alert: TaktlineLineBlocked
        expr: taktline_line_blocked == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "No sequence keeps the hard rules of line {{ $labels.line }}"
          description: "taktline status names the rules and orders that conflict."

      - alert: TaktlineOutboxStuck
        expr: taktline_outbox_oldest_seconds > 60
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Messages for line {{ $labels.line }} are not reaching the broker"
          description: "The oldest has waited {{ $value | humanizeDuration }}. Look for a broker alarm."

      # Drop this one for a line that takes its plan from the database or from files.
      - alert: TaktlineSequencesUnread
        expr: taktline_sequences_consumers == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Nobody reads the sequences of line {{ $labels.line }}"
          description: "The line works from an old plan, or from none."

      - alert: TaktlineSequencesShared
        expr: taktline_sequences_consumers > 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $value }} consumers share the sequences of line {{ $labels.line }}"
          description: "Each gets only some revisions. Give all but the line a queue of their own."

      - alert: TaktlineCopiesRefused
        expr: increase(taktline_copies_refused_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Somebody's queue refuses copies of the messages of line {{ $labels.line }}"
          description: "It is full or hangs, and its consumer misses them. The line is not affected."

      - alert: TaktlineReloadRefused
        expr: taktline_config_refused == 1
        labels: {severity: warning}
        annotations:
          summary: "Taktline on {{ $labels.instance }} has refused its changed configuration"
          description: "The old settings are in force, and a restart may fail. See: systemctl status taktline"

      # With plan_ahead, orders wait on purpose: raise this above the longest normal wait.
      - alert: TaktlineOrdersWaiting
        expr: taktline_oldest_open_order_seconds > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "An order of line {{ $labels.line }} has been open for {{ $value | humanizeDuration }}"

      - alert: TaktlineMessagesRejected
        expr: increase(taktline_messages_total{outcome="rejected"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Messages for line {{ $labels.line }} were rejected"
          description: "Their orders are not planned. See: taktline rejected list"

      - alert: TaktlineMessagesDead
        expr: taktline_dead_messages > 0
        labels: {severity: critical}
        annotations:
          summary: "The dead queue holds {{ $value }} messages"
          description: "The daemon could not record them, or the broker gave up delivering them."

      - alert: TaktlineSolverFailing
        expr: increase(taktline_solver_failures_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A solver process of line {{ $labels.line }} crashed, hung or ran out of memory"
          description: "The published sequence keeps every hard rule, but may be less level."

      - alert: TaktlineIdleSlots
        expr: increase(taktline_idle_slots_total[1h]) > 10
        labels: {severity: warning}
        annotations:
          summary: "Line {{ $labels.line }} was given more than 10 idle slots in an hour"
          description: "The orders overload a station. taktline report shows which."
