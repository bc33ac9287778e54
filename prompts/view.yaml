# What comes back from view, and stands in the previews of files.
unreadable: "It cannot be read: {{cause}}."
hidden: It cannot be read, since it holds credentials or Jarvis's own settings.
names: >-
  {{#if isEmpty}}It has no entries there.{{else}}Names, with sizes in bytes.{{/if}}{{#if next}} For more, view it from {{next}}.{{/if}}
large_folder: It has over {{onlyRead}} entries, and only that many can be viewed. List the rest with code.
archive: They are the parts of a zip archive. Read them with code.
locked: It cannot be read without its password.
cut_line: >-
  Line {{cut}} is too long, and only its start is shown. Read the rest of it with code. For any later lines, view it from
  {{next}}.
more_lines: There is more. To go on, view it from {{next}}.
last_line: That is the end. It has {{lines}} lines.
guessed: It is not UTF-8, and was read as {{guessed}}, which may be wrong.
no_tables: It holds no tables.
word: Its pictures and its automatic numbering are not shown.
table: >-
  {{name}}{{#if isHidden}} (hidden){{/if}}: {{#if isCounted}}{{count}} rows{{else}}rows not counted{{/if}}{{#if headerRow}},
  under a header in row {{headerRow}}{{/if}}
titles: "Above the header: {{titles}}"
holds: "It also has {{holds}}"
doubt: "read_table says: {{doubt}}"
unread_sheets: Not every sheet could be read in time. Load one with read_table.
template: >-
  To change its rows, use write_table, which keeps all else and recalculates. Saving it with openpyxl or pandas loses charts'
  styles and the results of formulas.
more_rows: For more rows, view it from {{next}}.
no_rows: "Its rows cannot be read here: {{cause}}."
large_group: they are stored in groups too large to unpack, so use code
page: "[page {{page}}]"
field: "[field {{name}}] {{value}}"
pages: >-
  It is a PDF. Pages: {{count}}.{{#if next}} To go on, view it from {{next}}.{{/if}}{{#if blank}} These pages have no
  text, as a scan has none: {{blank}}.{{/if}}{{#if lacksFont}} Some of its text is in a font that cannot be read here,
  and is missing or wrong. Read it with code.{{/if}}
large_pdf: It is a PDF of over {{megabytes}} MB. Read it with code.
binary: It is not text, and has {{size}} bytes. Read it with code.
picture: It is a picture of {{size}} bytes.
blind: You cannot be shown pictures.
more_figures: "Further figures, which you are not shown: {{leftOut}}. To check one, view its file."
