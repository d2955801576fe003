openapi: 3.1.0
info:
  title: formulad
  description: Evaluates the formulas people type. Every failure has the shape `ErrorResponse`.
  license:
    name: MIT
    identifier: MIT
  version: 0.1.0
paths:
  /eval:
    get:
      tags:
      - Evaluate
      summary: Evaluate a formula from a URL
      description: It reads the session and never writes it.
      operationId: evaluate_query
      parameters:
      - name: expr
        in: query
        description: The formula. A `+` must be sent as `%2B`.
        required: true
        schema:
          type: string
        example: 2*3
      - name: session
        in: query
        description: The session to read.
        required: false
        schema:
          $ref: '#/components/schemas/SessionId'
      responses:
        '200':
          description: The value.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EvalResponse'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
    post:
      tags:
      - Evaluate
      summary: Evaluate a formula
      description: |-
        With a session, what the formula assigns and defines is stored, unless the request or its key is read-only.
        A formula that fails stores nothing.
      operationId: evaluate_formula
      parameters:
      - name: Idempotency-Key
        in: header
        description: A value that no other write has, such as a UUID. For 24 hours, a repeat of the request is not applied again, and gets the first answer.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/EvalRequest'
        required: true
      responses:
        '200':
          description: The value.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/EvalResponse'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '408':
          $ref: '#/components/responses/Error408'
        '409':
          $ref: '#/components/responses/Error409'
        '413':
          $ref: '#/components/responses/Error413'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /eval/batch:
    post:
      tags:
      - Evaluate
      summary: Evaluate many formulas
      description: |-
        Items are independent and write nothing. They share one time limit: those that it does not reach
        fail with `budget_exceeded`.
      operationId: evaluate_batch
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/BatchRequest'
        required: true
      responses:
        '200':
          description: A value or an error for each item.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/BatchResponse'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '408':
          $ref: '#/components/responses/Error408'
        '413':
          $ref: '#/components/responses/Error413'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /parse:
    post:
      tags:
      - Evaluate
      summary: Check a formula
      description: It finds every error that does not depend on values, and says which values are needed.
      operationId: parse_formula
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ParseRequest'
        required: true
      responses:
        '200':
          description: What the formula is made of.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ParseResponse'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '408':
          $ref: '#/components/responses/Error408'
        '413':
          $ref: '#/components/responses/Error413'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /sweep:
    post:
      tags:
      - Tables
      summary: Make a table
      description: |-
        It evaluates formulas for every row of some axes, of records, or of an uploaded table. With an upload, the
        body is the table and the request is in the query; otherwise there is no query. An upload is text, JSON records,
        a workbook, Parquet or Arrow. It may be in a form, and in gzip or zstd.

        A cell that fails is null, and the sweep goes on. Rows are streamed; if the sweep must stop after
        that began, the connection is reset.
      operationId: sweep_formula
      parameters:
      - name: expr
        in: query
        description: 'For an upload, which needs this or `exprs`: the formula.'
        required: false
        schema:
          type: string
      - name: exprs
        in: query
        description: 'For an upload: a JSON object of formulas by column name. Each may read those before it.'
        required: false
        schema:
          type: string
      - name: vars
        in: query
        description: 'For an upload: a JSON object of values.'
        required: false
        schema:
          type: string
      - name: types
        in: query
        description: 'For an upload: a JSON object of the types of names and of columns. A cell that is not as declared fails its row.'
        required: false
        schema:
          type: string
      - name: expect
        in: query
        description: 'For an upload: the type of the results.'
        required: false
        schema:
          type: string
          description: The type that the result must have. A `boolean` must be 0 or 1, and is sent as false or true.
          enum:
          - number
          - text
          - date
          - boolean
      - name: session
        in: query
        description: 'For an upload: the session to read.'
        required: false
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: format
        in: query
        description: 'For an upload: the format of the answer. The default is the one that came.'
        required: false
        schema:
          type: string
          description: The format of a table.
          enum:
          - json
          - ndjson
          - csv
          - tsv
          - arrow
          - parquet
          - xlsx
          - svg
      - name: inputs
        in: query
        description: 'For an upload: whether the answer starts with its columns. The default is true.'
        required: false
        schema:
          type: boolean
      - name: summary
        in: query
        description: 'For an upload: send statistics in place of the rows.'
        required: false
        schema:
          type: boolean
      - name: errors
        in: query
        description: 'For an upload: what becomes of a cell that fails.'
        required: false
        schema:
          type: string
          description: |-
            What becomes of a cell that fails: `blank`, the default, leaves it empty; `column` also gives its message in a column
            `NAME_error` after each result; and `fail` fails the request.
          enum:
          - blank
          - column
          - fail
      - name: guard
        in: query
        description: 'For an upload: whether a `''` goes before text that a spreadsheet would run. The default is true.'
        required: false
        schema:
          type: boolean
      - name: plot
        in: query
        description: 'For an upload, with `svg`: the columns to draw, as a JSON object.'
        required: false
        schema:
          type: string
      - name: locale
        in: query
        description: 'For an upload: the locale of the formula, and of cells such as `1,234` and `01/02/2026`.'
        required: false
        schema:
          type: string
      - name: decimal_separator
        in: query
        required: false
        schema:
          $ref: '#/components/schemas/DecimalSeparator'
      - name: list_separator
        in: query
        required: false
        schema:
          $ref: '#/components/schemas/ListSeparator'
      - name: angle
        in: query
        required: false
        schema:
          $ref: '#/components/schemas/AngleUnit'
      - name: number
        in: query
        required: false
        schema:
          $ref: '#/components/schemas/NumberKind'
      - name: precision
        in: query
        required: false
        schema:
          type: integer
          format: int32
          maximum: 1000
          minimum: 1
      - name: expression_only
        in: query
        required: false
        schema:
          type: boolean
      - name: coercion
        in: query
        required: false
        schema:
          type: string
          description: |-
            With `spreadsheet`, blank is 0, aggregates skip the text in lists, dates and Excel's serial numbers stand for each
            other, numbers sort before text, and `x + 10%` adds 0.1. The default is `strict`.
          enum:
          - strict
          - spreadsheet
      - name: timezone
        in: query
        required: false
        schema:
          type: string
      - name: now
        in: query
        required: false
        schema:
          type: string
      - name: sheet
        in: query
        description: 'For a workbook: the name of the sheet, or its number from 1. The default is the first.'
        required: false
        schema:
          type: string
      - name: header
        in: query
        description: 'For text or a workbook: the line of the header, from 1, or `none`.'
        required: false
        schema:
          type: string
      - name: delimiter
        in: query
        description: 'For text: the character between cells, or `tab`.'
        required: false
        schema:
          type: string
      - name: quotes
        in: query
        description: 'For text: true if every quote that starts a cell is meant, and false if quotes are ordinary characters.'
        required: false
        schema:
          type: boolean
      - name: charset
        in: query
        description: 'For text or JSON: the encoding, such as `windows-1251`.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SweepRequest'
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          application/vnd.apache.arrow.stream:
            schema:
              $ref: '#/components/schemas/File'
          application/vnd.apache.parquet:
            schema:
              $ref: '#/components/schemas/File'
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet:
            schema:
              $ref: '#/components/schemas/File'
          application/x-ndjson:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/FileForm'
          text/csv:
            schema:
              $ref: '#/components/schemas/File'
          text/tab-separated-values:
            schema:
              $ref: '#/components/schemas/File'
        required: true
      responses:
        '200':
          description: The table, or its summary.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SweepResponse'
            application/x-ndjson:
              schema:
                $ref: '#/components/schemas/File'
            image/svg+xml:
              schema:
                $ref: '#/components/schemas/File'
            text/csv:
              schema:
                $ref: '#/components/schemas/File'
            text/tab-separated-values:
              schema:
                $ref: '#/components/schemas/File'
            application/vnd.apache.arrow.stream:
              schema:
                $ref: '#/components/schemas/File'
            application/vnd.apache.parquet:
              schema:
                $ref: '#/components/schemas/File'
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet:
              schema:
                $ref: '#/components/schemas/File'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '408':
          $ref: '#/components/responses/Error408'
        '413':
          $ref: '#/components/responses/Error413'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /derivative:
    post:
      tags:
      - Calculus
      summary: Differentiate a formula
      description: The session's functions and formulas are written out. What has no derivative is `unsupported`.
      operationId: differentiate_formula
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DerivativeRequest'
        required: true
      responses:
        '200':
          description: The derivative.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DerivativeResponse'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '408':
          $ref: '#/components/responses/Error408'
        '413':
          $ref: '#/components/responses/Error413'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /fit:
    post:
      tags:
      - Calculus
      summary: Fit a model to data
      description: |-
        It finds the parameters with the least sum of squared residuals. With an upload, the body is the
        table, in any form that `/sweep` takes, and the request is in the query; otherwise there is no query.
      operationId: fit_model
      parameters:
      - name: expr
        in: query
        description: 'For an upload, which needs it: the model.'
        required: false
        schema:
          type: string
      - name: target
        in: query
        required: false
        schema:
          type: string
      - name: weights
        in: query
        required: false
        schema:
          type: string
      - name: start
        in: query
        description: 'For an upload: a JSON object of numbers.'
        required: false
        schema:
          type: string
      - name: bounds
        in: query
        description: 'For an upload: a JSON object of pairs, such as `{"a": [0, null]}`.'
        required: false
        schema:
          type: string
      - name: absolute_sigma
        in: query
        required: false
        schema:
          type: boolean
      - name: residuals
        in: query
        required: false
        schema:
          type: boolean
      - name: vars
        in: query
        description: 'For an upload: a JSON object of values.'
        required: false
        schema:
          type: string
      - name: session
        in: query
        required: false
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: locale
        in: query
        required: false
        schema:
          type: string
      - name: angle
        in: query
        required: false
        schema:
          $ref: '#/components/schemas/AngleUnit'
      - name: sheet
        in: query
        description: 'For a workbook: the name of the sheet, or its number from 1. The default is the first.'
        required: false
        schema:
          type: string
      - name: header
        in: query
        description: 'For text or a workbook: the line of the header, from 1, or `none`.'
        required: false
        schema:
          type: string
      - name: delimiter
        in: query
        description: 'For text: the character between cells, or `tab`.'
        required: false
        schema:
          type: string
      - name: quotes
        in: query
        description: 'For text: true if every quote that starts a cell is meant, and false if quotes are ordinary characters.'
        required: false
        schema:
          type: boolean
      - name: charset
        in: query
        description: 'For text or JSON: the encoding, such as `windows-1251`.'
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/FitRequest'
          application/octet-stream:
            schema:
              $ref: '#/components/schemas/File'
          application/vnd.apache.arrow.stream:
            schema:
              $ref: '#/components/schemas/File'
          application/vnd.apache.parquet:
            schema:
              $ref: '#/components/schemas/File'
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet:
            schema:
              $ref: '#/components/schemas/File'
          application/x-ndjson:
            schema:
              $ref: '#/components/schemas/File'
          multipart/form-data:
            schema:
              $ref: '#/components/schemas/FileForm'
          text/csv:
            schema:
              $ref: '#/components/schemas/File'
          text/tab-separated-values:
            schema:
              $ref: '#/components/schemas/File'
        required: true
      responses:
        '200':
          description: The parameters.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FitResponse'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '408':
          $ref: '#/components/responses/Error408'
        '413':
          $ref: '#/components/responses/Error413'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /functions:
    get:
      tags:
      - Functions
      summary: List a session's functions
      operationId: list_functions
      parameters:
      - name: session
        in: query
        description: A session that does not exist reads as empty.
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: locale
        in: query
        description: The locale in which to print `source`. The default is the session's.
        required: false
        schema:
          type: string
        example: fr
      responses:
        '200':
          description: Its functions.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FunctionList'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
    post:
      tags:
      - Functions
      summary: Store functions
      description: |-
        A body may call itself, the session's functions, and those defined beside it. Its other names are
        looked up when it is used, so each request's `vars` can feed them.
      operationId: define_functions
      parameters:
      - name: Idempotency-Key
        in: header
        description: A value that no other write has, such as a UUID. For 24 hours, a repeat of the request is not applied again, and gets the first answer.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/DefineRequest'
        required: true
      responses:
        '201':
          description: They are stored.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/DefineResponse'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '408':
          $ref: '#/components/responses/Error408'
        '409':
          $ref: '#/components/responses/Error409'
        '413':
          $ref: '#/components/responses/Error413'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /functions/{name}:
    get:
      tags:
      - Functions
      summary: Get one function
      operationId: get_function
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: f
      - name: session
        in: query
        description: A session that does not exist reads as empty.
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: locale
        in: query
        description: The locale in which to print `source`. The default is the session's.
        required: false
        schema:
          type: string
        example: fr
      responses:
        '200':
          description: The function.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/FunctionInfo'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '404':
          $ref: '#/components/responses/Error404'
        '405':
          $ref: '#/components/responses/Error405'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
    delete:
      tags:
      - Functions
      summary: Delete a function
      description: One that another definition uses is `in_use`.
      operationId: delete_function
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: f
      - name: session
        in: query
        description: A session that does not exist reads as empty.
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: Idempotency-Key
        in: header
        description: A value that no other write has, such as a UUID. For 24 hours, a repeat of the request is not applied again, and gets the first answer.
        required: false
        schema:
          type: string
      responses:
        '204':
          description: It is gone.
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '404':
          $ref: '#/components/responses/Error404'
        '405':
          $ref: '#/components/responses/Error405'
        '409':
          $ref: '#/components/responses/Error409'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /variables:
    get:
      tags:
      - Variables
      summary: List a session's variables
      operationId: list_variables
      parameters:
      - name: session
        in: query
        description: A session that does not exist reads as empty.
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      responses:
        '200':
          description: Its variables.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/VariableList'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
    delete:
      tags:
      - Variables
      summary: Delete all of a session's variables
      operationId: clear_variables
      parameters:
      - name: session
        in: query
        description: A session that does not exist reads as empty.
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: Idempotency-Key
        in: header
        description: A value that no other write has, such as a UUID. For 24 hours, a repeat of the request is not applied again, and gets the first answer.
        required: false
        schema:
          type: string
      responses:
        '204':
          description: They are gone.
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '409':
          $ref: '#/components/responses/Error409'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /variables/{name}:
    delete:
      tags:
      - Variables
      summary: Delete a variable
      operationId: delete_variable
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: r
      - name: session
        in: query
        description: A session that does not exist reads as empty.
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: Idempotency-Key
        in: header
        description: A value that no other write has, such as a UUID. For 24 hours, a repeat of the request is not applied again, and gets the first answer.
        required: false
        schema:
          type: string
      responses:
        '204':
          description: It is gone.
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '404':
          $ref: '#/components/responses/Error404'
        '405':
          $ref: '#/components/responses/Error405'
        '409':
          $ref: '#/components/responses/Error409'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /scripts:
    get:
      tags:
      - Scripts
      summary: List a session's scripts
      operationId: list_scripts
      parameters:
      - name: session
        in: query
        description: A session that does not exist reads as empty.
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: locale
        in: query
        description: The locale in which to print `source`. The default is the session's.
        required: false
        schema:
          type: string
        example: fr
      responses:
        '200':
          description: Its scripts.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ScriptList'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
    post:
      tags:
      - Scripts
      summary: Store a script
      description: Naming it in a statement runs its statements, assignments included, and gives the last value.
      operationId: store_script
      parameters:
      - name: Idempotency-Key
        in: header
        description: A value that no other write has, such as a UUID. For 24 hours, a repeat of the request is not applied again, and gets the first answer.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/ScriptRequest'
        required: true
      responses:
        '201':
          description: It is stored.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/StoredScript'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '408':
          $ref: '#/components/responses/Error408'
        '409':
          $ref: '#/components/responses/Error409'
        '413':
          $ref: '#/components/responses/Error413'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /scripts/{name}:
    get:
      tags:
      - Scripts
      summary: Get one script
      operationId: get_script
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: setup
      - name: session
        in: query
        description: A session that does not exist reads as empty.
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: locale
        in: query
        description: The locale in which to print `source`. The default is the session's.
        required: false
        schema:
          type: string
        example: fr
      responses:
        '200':
          description: The script.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ScriptInfo'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '404':
          $ref: '#/components/responses/Error404'
        '405':
          $ref: '#/components/responses/Error405'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
    delete:
      tags:
      - Scripts
      summary: Delete a script
      operationId: delete_script
      parameters:
      - name: name
        in: path
        required: true
        schema:
          type: string
        example: setup
      - name: session
        in: query
        description: A session that does not exist reads as empty.
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: Idempotency-Key
        in: header
        description: A value that no other write has, such as a UUID. For 24 hours, a repeat of the request is not applied again, and gets the first answer.
        required: false
        schema:
          type: string
      responses:
        '204':
          description: It is gone.
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '404':
          $ref: '#/components/responses/Error404'
        '405':
          $ref: '#/components/responses/Error405'
        '409':
          $ref: '#/components/responses/Error409'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /sessions:
    get:
      tags:
      - Sessions
      summary: List the caller's sessions
      description: Without API keys it works only on a loopback listener and not through a proxy, since an id is then the only secret.
      operationId: list_sessions
      parameters:
      - name: limit
        in: query
        description: The default is 100.
        required: false
        schema:
          type: integer
          format: int32
          maximum: 1000
          minimum: 1
      - name: after
        in: query
        description: The `next` of the page before.
        required: false
        schema:
          $ref: '#/components/schemas/SessionId'
      responses:
        '200':
          description: A page of sessions, by id.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SessionPage'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
    post:
      tags:
      - Sessions
      summary: Make a session with an unguessable id
      description: 'It is not needed for a session whose id you choose: the first write makes that.'
      operationId: create_session
      parameters:
      - name: Idempotency-Key
        in: header
        description: A value that no other write has, such as a UUID. For 24 hours, a repeat of the request is not applied again, and gets the first answer.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              oneOf:
              - $ref: '#/components/schemas/SessionSettings'
              - type: 'null'
      responses:
        '201':
          description: The new session.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SessionDocument'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '408':
          $ref: '#/components/responses/Error408'
        '409':
          $ref: '#/components/responses/Error409'
        '413':
          $ref: '#/components/responses/Error413'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /sessions/{id}:
    get:
      tags:
      - Sessions
      summary: Export a session
      operationId: export_session
      parameters:
      - name: id
        in: path
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      responses:
        '200':
          description: The whole session.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SessionDocument'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '404':
          $ref: '#/components/responses/Error404'
        '405':
          $ref: '#/components/responses/Error405'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
    put:
      tags:
      - Sessions
      summary: Import a session
      description: It makes the session, or replaces all of it, from a document such as export gives.
      operationId: import_session
      parameters:
      - name: id
        in: path
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: Idempotency-Key
        in: header
        description: A value that no other write has, such as a UUID. For 24 hours, a repeat of the request is not applied again, and gets the first answer.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SessionImport'
        required: true
      responses:
        '200':
          description: The session as stored.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SessionDocument'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '408':
          $ref: '#/components/responses/Error408'
        '409':
          $ref: '#/components/responses/Error409'
        '413':
          $ref: '#/components/responses/Error413'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
    delete:
      tags:
      - Sessions
      summary: Delete a session
      operationId: delete_session
      parameters:
      - name: id
        in: path
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: Idempotency-Key
        in: header
        description: A value that no other write has, such as a UUID. For 24 hours, a repeat of the request is not applied again, and gets the first answer.
        required: false
        schema:
          type: string
      responses:
        '204':
          description: It is gone.
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '404':
          $ref: '#/components/responses/Error404'
        '405':
          $ref: '#/components/responses/Error405'
        '409':
          $ref: '#/components/responses/Error409'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
    patch:
      tags:
      - Sessions
      summary: Change a session's options or lifetime
      description: What the request leaves out stays as it is.
      operationId: update_session
      parameters:
      - name: id
        in: path
        required: true
        schema:
          $ref: '#/components/schemas/SessionId'
      - name: Idempotency-Key
        in: header
        description: A value that no other write has, such as a UUID. For 24 hours, a repeat of the request is not applied again, and gets the first answer.
        required: false
        schema:
          type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SessionSettings'
        required: true
      responses:
        '200':
          description: The session as stored.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SessionDocument'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '408':
          $ref: '#/components/responses/Error408'
        '409':
          $ref: '#/components/responses/Error409'
        '413':
          $ref: '#/components/responses/Error413'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /builtins:
    get:
      tags:
      - Evaluate
      summary: List the built-in constants and functions
      operationId: list_builtins
      parameters:
      - name: locale
        in: query
        required: false
        schema:
          type: string
        example: fr
      responses:
        '200':
          description: The built-ins.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/BuiltinList'
        '400':
          $ref: '#/components/responses/Error400'
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '422':
          $ref: '#/components/responses/Error422'
        '429':
          $ref: '#/components/responses/Error429'
        '503':
          $ref: '#/components/responses/Error503'
      security:
      - key: []
      - {}
  /health:
    get:
      tags:
      - Service
      summary: Check that the process answers
      operationId: get_health
      responses:
        '200':
          description: It does.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
  /ready:
    get:
      tags:
      - Service
      summary: Check that sessions can be served
      operationId: get_readiness
      responses:
        '200':
          description: They can.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '503':
          $ref: '#/components/responses/Error503'
  /metrics:
    get:
      tags:
      - Service
      summary: Get metrics for Prometheus
      operationId: get_metrics
      responses:
        '200':
          description: Counts for the whole process.
          content:
            text/plain: {}
        '401':
          $ref: '#/components/responses/Error401'
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
        '429':
          $ref: '#/components/responses/Error429'
      security:
      - key: []
      - {}
  /openapi.yaml:
    get:
      tags:
      - Service
      summary: Get this document
      operationId: get_openapi
      responses:
        '200':
          description: The OpenAPI document.
          content:
            application/yaml: {}
        '403':
          $ref: '#/components/responses/Error403'
        '405':
          $ref: '#/components/responses/Error405'
components:
  schemas:
    AngleUnit:
      type: string
      description: The unit of angles. The default is `rad`.
      enum:
      - rad
      - deg
      - grad
    AxisForm:
      oneOf:
      - type: array
        items:
          $ref: '#/components/schemas/Given'
      - $ref: '#/components/schemas/RangeAxis'
      description: A list of values, or a range.
    BatchItem:
      type: object
      description: A formula, with values, types and options that override the batch's.
      required:
      - expr
      properties:
        expr:
          type: string
        vars:
          type:
          - object
          - 'null'
          additionalProperties:
            $ref: '#/components/schemas/Given'
          propertyNames:
            type: string
        options:
          oneOf:
          - $ref: '#/components/schemas/Options'
          - type: 'null'
        types:
          type:
          - object
          - 'null'
          additionalProperties:
            $ref: '#/components/schemas/TypeOf'
          propertyNames:
            type: string
        expect:
          oneOf:
          - $ref: '#/components/schemas/Expect'
          - type: 'null'
        trace:
          type:
          - boolean
          - 'null'
          description: Add the `steps` of the evaluation.
      additionalProperties: false
    BatchRequest:
      type: object
      required:
      - items
      properties:
        items:
          type: array
          items:
            $ref: '#/components/schemas/BatchItem'
        vars:
          type:
          - object
          - 'null'
          description: Values for every item.
          additionalProperties:
            $ref: '#/components/schemas/Given'
          propertyNames:
            type: string
        types:
          type:
          - object
          - 'null'
          description: The types of names, for every item.
          additionalProperties:
            $ref: '#/components/schemas/TypeOf'
          propertyNames:
            type: string
        expect:
          oneOf:
          - $ref: '#/components/schemas/Expect'
          - type: 'null'
        session:
          oneOf:
          - $ref: '#/components/schemas/SessionId'
            description: The session to read.
          - type: 'null'
        options:
          oneOf:
          - $ref: '#/components/schemas/Options'
          - type: 'null'
      additionalProperties: false
      examples:
      - items:
        - expr: 1+1
        - expr: 1/x
          vars:
            x: 0
    BatchResponse:
      type: object
      required:
      - results
      properties:
        results:
          type: array
          items:
            $ref: '#/components/schemas/BatchResult'
          description: One for each item, in order.
    BatchResult:
      oneOf:
      - $ref: '#/components/schemas/EvalResponse'
      - $ref: '#/components/schemas/ErrorResponse'
    BuiltinInfo:
      type: object
      required:
      - name
      - aliases
      - local_names
      - group
      - signature
      - description
      - example
      properties:
        name:
          type: string
          example: round
        aliases:
          type: array
          items:
            type: string
        local_names:
          type: array
          items:
            type: string
          description: Its names in the language of `locale`.
        group:
          type: string
        signature:
          type: string
          example: round(x[, n])
        description:
          type: string
        example:
          type: string
          description: A formula that uses it.
          example: round(2.675, 2)
    BuiltinList:
      type: object
      required:
      - builtins
      properties:
        builtins:
          type: array
          items:
            $ref: '#/components/schemas/BuiltinInfo'
    CellError:
      type: object
      required:
      - row
      - column
      - error
      properties:
        row:
          type: integer
          format: int64
          description: From 0.
          minimum: 0
        column:
          type: string
        error:
          $ref: '#/components/schemas/Problem'
    Coercion:
      type: string
      description: |-
        With `spreadsheet`, blank is 0, aggregates skip the text in lists, dates and Excel's serial numbers stand for each
        other, numbers sort before text, and `x + 10%` adds 0.1. The default is `strict`.
      enum:
      - strict
      - spreadsheet
    ColumnSummary:
      type: object
      description: Statistics of the cells that have a number. Without any, all but `count` and `sum` are null.
      required:
      - count
      properties:
        count:
          type: integer
          format: int64
          minimum: 0
        sum:
          oneOf:
          - $ref: '#/components/schemas/Shown'
            description: Null if it is too large.
          - type: 'null'
        mean:
          oneOf:
          - $ref: '#/components/schemas/Shown'
          - type: 'null'
        min:
          oneOf:
          - $ref: '#/components/schemas/Shown'
          - type: 'null'
        max:
          oneOf:
          - $ref: '#/components/schemas/Shown'
          - type: 'null'
        argmin:
          type:
          - integer
          - 'null'
          format: int64
          description: The first row that has `min`, from 0.
          minimum: 0
        argmax:
          type:
          - integer
          - 'null'
          format: int64
          minimum: 0
    Combination:
      type: string
      description: '`grid`, the default, is every combination with the last axis fastest. `zip` is side by side.'
      enum:
      - grid
      - zip
    DecimalSeparator:
      type: string
      description: The symbol between a number's whole part and its fraction.
      enum:
      - .
      - ','
    DefineRequest:
      type: object
      properties:
        definition:
          type:
          - string
          - 'null'
          description: Such as `f(x, y) := 2*y + x` or `total := price*qty`. Give this or `definitions`.
        definitions:
          type:
          - array
          - 'null'
          items:
            type: string
          description: Several, which may call each other. All are stored, or none.
        session:
          oneOf:
          - $ref: '#/components/schemas/SessionId'
            description: Without one, a session with an unguessable id is made.
          - type: 'null'
        replace:
          type:
          - boolean
          - 'null'
          description: Whether a name that exists may be given a new meaning.
        options:
          oneOf:
          - $ref: '#/components/schemas/Options'
          - type: 'null'
      additionalProperties: false
      examples:
      - definition: f(x, y) := 2*y + x
        session: demo
        replace: true
    DefineResponse:
      type: object
      required:
      - session
      - functions
      properties:
        session:
          $ref: '#/components/schemas/SessionId'
        functions:
          type: array
          items:
            $ref: '#/components/schemas/FunctionInfo'
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Problem'
    DerivativeRequest:
      type: object
      required:
      - expr
      - wrt
      properties:
        expr:
          type: string
        wrt:
          type: string
          description: The variable.
        order:
          type:
          - integer
          - 'null'
          format: int32
          description: The default is 1.
          maximum: 100
          minimum: 0
        vars:
          type:
          - object
          - 'null'
          description: These names stay names. They matter only where they hide a stored formula or a constant.
          additionalProperties:
            $ref: '#/components/schemas/Given'
          propertyNames:
            type: string
        session:
          oneOf:
          - $ref: '#/components/schemas/SessionId'
          - type: 'null'
        options:
          oneOf:
          - $ref: '#/components/schemas/Options'
          - type: 'null'
      additionalProperties: false
      examples:
      - expr: x^3 + sin(x)
        wrt: x
    DerivativeResponse:
      type: object
      required:
      - expr
      - latex
      properties:
        expr:
          type: string
          description: In the request's locale, and for its unit of angles.
          example: 3*x^2 + cos(x)
        latex:
          type: string
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Problem'
          description: Where the formula may not be read as it was meant.
    ErrorResponse:
      type: object
      description: The answer to a request that failed.
      required:
      - error
      properties:
        error:
          $ref: '#/components/schemas/Problem'
    EvalRequest:
      type: object
      required:
      - expr
      properties:
        expr:
          type: string
          description: The formula. `expression` is an alias.
        vars:
          type:
          - object
          - 'null'
          description: Values for this request only. `variables` is an alias.
          additionalProperties:
            $ref: '#/components/schemas/Given'
          propertyNames:
            type: string
        types:
          type:
          - object
          - 'null'
          description: The types of names. A value is read as declared, or refused, and a declared name that is absent is blank.
          additionalProperties:
            $ref: '#/components/schemas/TypeOf'
          propertyNames:
            type: string
        expect:
          oneOf:
          - $ref: '#/components/schemas/Expect'
          - type: 'null'
        session:
          oneOf:
          - $ref: '#/components/schemas/SessionId'
            description: The session to read and write. Without one, nothing is kept.
          - type: 'null'
        read_only:
          type:
          - boolean
          - 'null'
          description: Keep what the formula assigns and defines out of the session. Set it for any formula that a user has typed.
        options:
          oneOf:
          - $ref: '#/components/schemas/Options'
          - type: 'null'
        trace:
          type:
          - boolean
          - 'null'
          description: Add the `steps` of the evaluation.
      additionalProperties: false
      examples:
      - expr: r = 2; pi*r^2*h
        vars:
          h: 3
    EvalResponse:
      type: object
      required:
      - value
      properties:
        value:
          oneOf:
          - $ref: '#/components/schemas/Shown'
            description: The value of the last statement, never rounded. It is null after a definition.
          - type: 'null'
        type:
          type:
          - string
          - 'null'
          description: '`text`, `date`, `blank`, `list` or `record`. A number has none, nor has an array of numbers.'
        text:
          type:
          - string
          - 'null'
          description: The value formatted, if `places`, `digits` or `locale` is set.
        assigned:
          type: object
          description: The variables that the formula assigned.
          additionalProperties:
            $ref: '#/components/schemas/Shown'
          propertyNames:
            type: string
        defined:
          type: array
          items:
            type: string
          description: The functions and formulas that it defined.
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Problem'
        steps:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/StepInfo'
          description: 'With `trace`: the operations that were done, in order. A call of a user''s function is one.'
        steps_truncated:
          type:
          - boolean
          - 'null'
          description: Present if `steps` stops early, at 1,000 steps or 20,000 numbers.
      examples:
      - value: 37.69911184307752
        assigned:
          r: 2
    Expect:
      type: string
      description: The type that the result must have. A `boolean` must be 0 or 1, and is sent as false or true.
      enum:
      - number
      - text
      - date
      - boolean
    File:
      type: string
      format: binary
      description: The bytes of a file.
    FileForm:
      type: object
      description: A form with the table as a file. Any parameter of the query may be a field too.
      required:
      - file
      properties:
        file:
          $ref: '#/components/schemas/File'
    FitRequest:
      type: object
      required:
      - expr
      - data
      properties:
        expr:
          type: string
          description: The model. Each of its names that is neither data nor otherwise known is a parameter.
        data:
          type: object
          description: Columns of numbers, by name.
          additionalProperties:
            type: array
            items:
              type: number
              format: double
          propertyNames:
            type: string
        target:
          type:
          - string
          - 'null'
          description: A formula over the data that the model should match. The default is `y`.
        weights:
          type:
          - string
          - 'null'
          description: A formula over the data that multiplies each squared residual, such as `1/sigma^2`.
        start:
          type:
          - object
          - 'null'
          description: Where parameters start. A name here is always a parameter. For the others, starts are found from the data.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        bounds:
          type:
          - object
          - 'null'
          description: The lower and the upper bound of parameters, with null for none. A name here is always a parameter.
          additionalProperties:
            type: array
            items:
              type:
              - number
              - 'null'
              format: double
          propertyNames:
            type: string
          example:
            m:
            - 0
            - null
        absolute_sigma:
          type:
          - boolean
          - 'null'
          description: Whether the weights are exactly `1/sigma^2`, so that the errors follow from them and not from the residuals.
        residuals:
          type:
          - boolean
          - 'null'
          description: Whether to answer with the residual of each row.
        vars:
          type:
          - object
          - 'null'
          additionalProperties:
            $ref: '#/components/schemas/Given'
          propertyNames:
            type: string
        session:
          oneOf:
          - $ref: '#/components/schemas/SessionId'
          - type: 'null'
        options:
          oneOf:
          - $ref: '#/components/schemas/Options'
          - type: 'null'
      additionalProperties: false
      examples:
      - expr: m*x + q
        data:
          x:
          - 0
          - 1
          - 2
          - 3
          y:
          - 1
          - 3
          - 4
          - 8
    FitResponse:
      type: object
      required:
      - params
      - stderr
      - intervals
      - covariance
      - fixed
      - rss
      - r2
      - dof
      - iterations
      properties:
        params:
          type: object
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        stderr:
          type: object
          description: The standard errors, from the scatter of the residuals or, with `absolute_sigma`, from the weights.
          additionalProperties:
            type: number
            format: double
          propertyNames:
            type: string
        intervals:
          type: object
          description: The ends of each 95% confidence interval.
          additionalProperties:
            type: array
            items:
              type: number
              format: double
          propertyNames:
            type: string
        covariance:
          type: array
          items:
            type: array
            items:
              type:
              - number
              - 'null'
              format: double
          description: The covariance matrix, in the order of `params`. A cell that is beyond the range of doubles is null.
        fixed:
          type: array
          items:
            type: string
          description: The model's names that had a value already, such as the constants `e` and `tau`, and so were not fitted.
        rss:
          type: number
          format: double
          description: The weighted sum of the squared residuals.
        r2:
          type:
          - number
          - 'null'
          format: double
          description: Null if the target is constant.
        dof:
          type: integer
          description: The rows that have weight, less the parameters.
          minimum: 0
        iterations:
          type: integer
          minimum: 0
        residuals:
          type:
          - array
          - 'null'
          items:
            type:
            - number
            - 'null'
            format: double
          description: 'On request: the target less the model, for each row. It is null where the model fails in a row without weight.'
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Problem'
          description: Reasons to doubt the fit, and what is notable about how a formula or an upload was read.
    Format:
      type: string
      description: The format of a table.
      enum:
      - json
      - ndjson
      - csv
      - tsv
      - arrow
      - parquet
      - xlsx
      - svg
    Formulas:
      oneOf:
      - type: string
      - type: object
        additionalProperties:
          type: string
        propertyNames:
          type: string
      description: One formula, whose column is `value`, or formulas by the names of their columns.
    FunctionImport:
      type: object
      description: A definition. All but `source` follows from it, and is ignored.
      required:
      - source
      properties:
        source:
          type: string
        name:
          type:
          - string
          - 'null'
        params:
          type:
          - array
          - 'null'
          items:
            type: string
        inputs:
          type:
          - array
          - 'null'
          items:
            type: string
      additionalProperties: false
    FunctionInfo:
      type: object
      description: A function, or a formula that is used without brackets.
      required:
      - name
      - params
      - source
      properties:
        name:
          type: string
        params:
          type: array
          items:
            type: string
        source:
          type: string
        inputs:
          type:
          - array
          - 'null'
          items:
            type: string
          description: |-
            The values that it needs and the session lacks. In a list, they are left out once they run
            to about a million names in all.
      examples:
      - name: f
        params:
        - x
        - y
        source: f(x, y) := 2*y + x
        inputs: []
    FunctionList:
      type: object
      required:
      - functions
      properties:
        functions:
          type: array
          items:
            $ref: '#/components/schemas/FunctionInfo'
          description: By name.
    Given:
      oneOf:
      - type: number
      - type: string
      - type: boolean
      - type: 'null'
      - type: array
        items:
          $ref: '#/components/schemas/Given'
      - type: object
        additionalProperties:
          $ref: '#/components/schemas/Given'
      description: Any value. A string that spells a number, with the request's decimal symbol, or an ISO date is that number or date. Null and the empty string are blank, an array is a list, and an object is a record.
    Health:
      type: object
      required:
      - status
      - version
      properties:
        status:
          type: string
          example: ok
        version:
          type: string
          example: 0.1.0
    ListSeparator:
      type: string
      description: The symbol between arguments. It must differ from the decimal separator.
      enum:
      - ','
      - ;
    NodeInfo:
      type: object
      required:
      - op
      - operands
      - span
      properties:
        op:
          type: string
        operands:
          type: array
          items:
            type: object
          description: 'Each has one member: a `number` as text, a `text`, a `name`, or the index of an earlier `node`.'
        span:
          $ref: '#/components/schemas/TextSpan'
    NumberKind:
      type: string
      description: Doubles, which are the default, or exact decimals, which answers give as strings.
      enum:
      - float
      - decimal
    OnFailure:
      type: string
      description: |-
        What becomes of a cell that fails: `blank`, the default, leaves it empty; `column` also gives its message in a column
        `NAME_error` after each result; and `fail` fails the request.
      enum:
      - blank
      - column
      - fail
    Options:
      type: object
      description: How formulas are read and values shown. Each option of a request overrides the session's.
      properties:
        locale:
          type:
          - string
          - 'null'
          description: A language tag. It chooses the separators and the language, and adds `text` to the answer.
          examples:
          - fr
          - de-CH
        decimal_separator:
          oneOf:
          - $ref: '#/components/schemas/DecimalSeparator'
          - type: 'null'
        list_separator:
          oneOf:
          - $ref: '#/components/schemas/ListSeparator'
          - type: 'null'
        angle:
          oneOf:
          - $ref: '#/components/schemas/AngleUnit'
          - type: 'null'
        places:
          type:
          - integer
          - 'null'
          format: int32
          description: Decimal places in `text`. It excludes `digits`.
          maximum: 100
          minimum: 0
        digits:
          type:
          - integer
          - 'null'
          format: int32
          description: Significant digits in `text`. It excludes `places`.
          maximum: 100
          minimum: 1
        protect_builtins:
          type:
          - boolean
          - 'null'
          description: Refuse a function that would hide a built-in one.
        keep_ans:
          type:
          - boolean
          - 'null'
          description: Store each value in the session as `ans`.
        number:
          oneOf:
          - $ref: '#/components/schemas/NumberKind'
          - type: 'null'
        precision:
          type:
          - integer
          - 'null'
          format: int32
          description: The significant digits of decimal arithmetic. The default is 34.
          maximum: 1000
          minimum: 1
        expression_only:
          type:
          - boolean
          - 'null'
          description: 'The text is one expression: `=` compares, and nothing can be assigned or defined.'
        coercion:
          oneOf:
          - $ref: '#/components/schemas/Coercion'
          - type: 'null'
        timezone:
          type:
          - string
          - 'null'
          description: The IANA name of the zone of `today()` and `now()`, to which text with an offset is converted. The default is UTC.
          examples:
          - Europe/Berlin
        now:
          type:
          - string
          - 'null'
          description: The moment that `today()` and `now()` see. Without an offset, it is in `timezone`.
          examples:
          - 2026-12-19T08:30:00Z
      additionalProperties: false
    ParseRequest:
      type: object
      required:
      - expr
      properties:
        expr:
          type: string
        vars:
          type:
          - object
          - 'null'
          description: Names that have a value here are not `inputs`.
          additionalProperties:
            $ref: '#/components/schemas/Given'
          propertyNames:
            type: string
        types:
          type:
          - object
          - 'null'
          description: The types of names. With them, the answer has the result's `type`, or is the error that evaluation would meet.
          additionalProperties:
            $ref: '#/components/schemas/TypeOf'
          propertyNames:
            type: string
        expect:
          oneOf:
          - $ref: '#/components/schemas/Expect'
          - type: 'null'
        session:
          oneOf:
          - $ref: '#/components/schemas/SessionId'
          - type: 'null'
        options:
          oneOf:
          - $ref: '#/components/schemas/Options'
          - type: 'null'
        to_locale:
          type:
          - string
          - 'null'
          description: Print `canonical` in this locale, which translates the formula.
          example: fr
      additionalProperties: false
      examples:
      - expr: 2x + sin(y)
    ParseResponse:
      type: object
      required:
      - canonical
      - inputs
      - functions
      - latex
      - nodes
      - tokens
      - tree
      properties:
        canonical:
          type: string
          description: The formula in a standard form, which reads back as the same tree.
          example: 2*x + sin(y)
        type:
          type:
          - string
          - 'null'
          description: 'With `types` or `expect`: `number`, `text`, `date`, `blank`, `list`, `record`, or `any` if that is not known.'
        inputs:
          type: array
          items:
            type: string
          description: The names that a caller must still supply, in order of first use.
        functions:
          type: array
          items:
            type: string
          description: The user's functions that the formula calls.
        latex:
          type: string
          description: For math mode.
        nodes:
          type: array
          items:
            $ref: '#/components/schemas/NodeInfo'
          description: The operations, in the order of evaluation.
        tokens:
          type: array
          items:
            $ref: '#/components/schemas/TokenInfo'
        tree:
          type: object
          description: The syntax tree. Each node has a `type`.
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Problem'
    PlotChoice:
      type: object
      description: 'With `svg`: the columns to draw. Without it, one axis gives curves and a grid of two a heat map.'
      properties:
        x:
          type:
          - string
          - 'null'
          description: The column to draw across. The default is the first.
        y:
          type:
          - string
          - 'null'
          description: The column to draw against it, or that of a heat map. The default is every computed one.
        dots:
          type:
          - array
          - 'null'
          items:
            type: string
          description: The columns to draw as dots instead of lines.
      additionalProperties: false
    Problem:
      type: object
      description: What went wrong, and where.
      required:
      - code
      - message
      properties:
        code:
          type: string
          description: For programs. It is the same in every language and release.
          example: unknown_name
        message:
          type: string
          description: For people.
          example: unknown name `pirce`
        hint:
          type:
          - string
          - 'null'
          description: A likely fix.
          example: did you mean `price`?
        field:
          type:
          - string
          - 'null'
          description: The member of the request, as a path such as `over.x.step`.
          example: expr
        token:
          type:
          - string
          - 'null'
          description: The text that `span` covers.
          example: pirce
        span:
          oneOf:
          - $ref: '#/components/schemas/TextSpan'
          - type: 'null'
        within:
          type: array
          items:
            $ref: '#/components/schemas/Within'
          description: |-
            The definitions that lead from `span` to the cause, outermost first. Of more than ten, the
            first nine and the last are given.
        row:
          type:
          - integer
          - 'null'
          format: int64
          description: With `errors=fail`, the row of the cell that failed, from 0.
          minimum: 0
    RangeAxis:
      type: object
      description: A range, by `step` or by `count`. A bound or step that is a string is a formula, such as `2*pi`.
      required:
      - from
      - to
      properties:
        from:
          $ref: '#/components/schemas/Given'
        to:
          $ref: '#/components/schemas/Given'
          description: It is included if a step lands on it, and never passed.
        step:
          oneOf:
          - $ref: '#/components/schemas/Given'
          - type: 'null'
        count:
          type:
          - integer
          - 'null'
          format: int64
          description: The number of values, both ends included.
          minimum: 1
        scale:
          oneOf:
          - $ref: '#/components/schemas/Scale'
          - type: 'null'
      additionalProperties: false
    Report:
      type: object
      description: How a sweep went.
      required:
      - row_count
      - error_count
      - errors
      properties:
        row_count:
          type: integer
          format: int64
          minimum: 0
        error_count:
          type: integer
          format: int64
          description: The cells that failed.
          minimum: 0
        errors:
          type: array
          items:
            $ref: '#/components/schemas/CellError'
          description: The first 100 of them.
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Problem'
          description: What is notable about how an upload was read, and the warnings about the formulas. At most 100.
    Scale:
      type: string
      description: With `count`, whether the differences or the ratios are equal. The default is `linear`.
      enum:
      - linear
      - log
    ScriptInfo:
      type: object
      description: A named list of statements.
      required:
      - name
      - source
      properties:
        name:
          type: string
        source:
          type: string
      additionalProperties: false
    ScriptList:
      type: object
      required:
      - scripts
      properties:
        scripts:
          type: array
          items:
            $ref: '#/components/schemas/ScriptInfo'
          description: By name.
    ScriptRequest:
      type: object
      required:
      - name
      - source
      properties:
        name:
          type: string
        source:
          type: string
          description: Statements. Their comments and layout are kept, and `expression_only` does not apply to them.
        session:
          oneOf:
          - $ref: '#/components/schemas/SessionId'
            description: Without one, a session with an unguessable id is made.
          - type: 'null'
        replace:
          type:
          - boolean
          - 'null'
          description: Whether a name that exists may be given a new meaning.
        options:
          oneOf:
          - $ref: '#/components/schemas/Options'
          - type: 'null'
      additionalProperties: false
      examples:
      - session: demo
        name: setup
        source: |-
          a = 4
          b = 5
          a + b
        replace: true
    SessionDocument:
      type: object
      description: A whole session. Its formulas are in neutral notation, whatever its locale.
      required:
      - id
      - options
      - ttl_seconds
      - variables
      - functions
      - scripts
      properties:
        id:
          $ref: '#/components/schemas/SessionId'
        options:
          $ref: '#/components/schemas/Options'
        ttl_seconds:
          type:
          - integer
          - 'null'
          format: int64
          minimum: 0
        variables:
          type: object
          additionalProperties:
            $ref: '#/components/schemas/Shown'
          propertyNames:
            type: string
        kinds:
          type: object
          description: |-
            What the strings are, in each variable that is more than plain numbers: `text`, `date` or `decimal`. Without strings
            it is `number` or `blank`. Where they differ, it is a list or an object of the variable's shape.
          additionalProperties: {}
          propertyNames:
            type: string
        spellings:
          type: object
          description: How numbers and dates that came as strings were spelled, in the shape of each variable that has any.
          additionalProperties: {}
          propertyNames:
            type: string
        functions:
          type: array
          items:
            $ref: '#/components/schemas/FunctionInfo'
        scripts:
          type: array
          items:
            $ref: '#/components/schemas/ScriptInfo'
    SessionId:
      type: string
      description: A session's id, which the client may choose.
      example: demo
      pattern: ^[A-Za-z0-9_.-]{1,128}$
    SessionImport:
      type: object
      description: A session as export gives it. Every member may be left out.
      properties:
        id:
          oneOf:
          - $ref: '#/components/schemas/SessionId'
            description: Ignored, so that an export can be imported under another id.
          - type: 'null'
        options:
          oneOf:
          - $ref: '#/components/schemas/Options'
          - type: 'null'
        ttl_seconds:
          type:
          - integer
          - 'null'
          format: int64
          maximum: 3155760000
          minimum: 1
        variables:
          type:
          - object
          - 'null'
          additionalProperties:
            $ref: '#/components/schemas/Given'
          propertyNames:
            type: string
        kinds:
          type:
          - object
          - 'null'
          description: As export gives them. A variable that has neither is numbers, with decimals as strings, or else is read like `vars`.
          additionalProperties: {}
          propertyNames:
            type: string
        spellings:
          type:
          - object
          - 'null'
          additionalProperties: {}
          propertyNames:
            type: string
        functions:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/FunctionImport'
        scripts:
          type:
          - array
          - 'null'
          items:
            $ref: '#/components/schemas/ScriptInfo'
      additionalProperties: false
      examples:
      - variables:
          vat: 0.19
        functions:
        - source: gross(x) := x*(1 + vat)
    SessionItem:
      type: object
      required:
      - id
      properties:
        id:
          $ref: '#/components/schemas/SessionId'
    SessionPage:
      type: object
      required:
      - sessions
      - next
      properties:
        sessions:
          type: array
          items:
            $ref: '#/components/schemas/SessionItem'
        next:
          oneOf:
          - $ref: '#/components/schemas/SessionId'
            description: What to send as `after` for the next page. It is null on the last.
          - type: 'null'
    SessionSettings:
      type: object
      properties:
        options:
          oneOf:
          - $ref: '#/components/schemas/Options'
          - type: 'null'
        ttl_seconds:
          type:
          - integer
          - 'null'
          format: int64
          description: The session is deleted when it has not been used for this long. Without it, it never is.
          maximum: 3155760000
          minimum: 1
      additionalProperties: false
      examples:
      - options:
          angle: deg
        ttl_seconds: 3600
    Shown:
      oneOf:
      - type: number
      - type: string
      - type: boolean
      - type: 'null'
      - type: array
        items:
          $ref: '#/components/schemas/Shown'
      - type: object
        additionalProperties:
          $ref: '#/components/schemas/Shown'
      description: A finite number; a decimal, a text or an ISO date as a string; null for a blank; a list or a record of these. It is false or true only where `expect` is `boolean`.
    StepInfo:
      type: object
      description: An operation. What has overflowed or failed is null, as is an argument that was not needed.
      required:
      - op
      - operands
      - span
      properties:
        op:
          type: string
        operands:
          type: array
          items:
            oneOf:
            - $ref: '#/components/schemas/Shown'
            - type: 'null'
        value:
          oneOf:
          - $ref: '#/components/schemas/Shown'
          - type: 'null'
        span:
          $ref: '#/components/schemas/TextSpan'
    StoredScript:
      type: object
      required:
      - session
      - name
      - source
      properties:
        session:
          $ref: '#/components/schemas/SessionId'
        name:
          type: string
        source:
          type: string
    SummaryResponse:
      allOf:
      - $ref: '#/components/schemas/Report'
      - type: object
        required:
        - columns
        - summary
        properties:
          columns:
            type: array
            items:
              type: string
          summary:
            type: object
            description: For each computed column.
            additionalProperties:
              $ref: '#/components/schemas/ColumnSummary'
            propertyNames:
              type: string
    SweepRequest:
      type: object
      required:
      - expr
      properties:
        expr:
          $ref: '#/components/schemas/Formulas'
        over:
          type:
          - object
          - 'null'
          description: The axes, by the name of their variable. A request has either these or `rows`.
          additionalProperties:
            $ref: '#/components/schemas/AxisForm'
          propertyNames:
            type: string
        rows:
          type:
          - array
          - 'null'
          items:
            type: object
            additionalProperties:
              $ref: '#/components/schemas/Given'
            propertyNames:
              type: string
          description: Records, each of which is a row with its cells by name.
        combine:
          oneOf:
          - $ref: '#/components/schemas/Combination'
          - type: 'null'
        inputs:
          type:
          - boolean
          - 'null'
          description: Whether the table starts with the columns of the axes or records. The default is true.
        format:
          oneOf:
          - $ref: '#/components/schemas/Format'
            description: It overrides the `Accept` header. The default is JSON.
          - type: 'null'
        summary:
          type:
          - boolean
          - 'null'
          description: Send statistics of each computed column in place of the rows.
        errors:
          oneOf:
          - $ref: '#/components/schemas/OnFailure'
          - type: 'null'
        guard:
          type:
          - boolean
          - 'null'
          description: 'With `csv` and `tsv`: whether a `''` goes before text that a spreadsheet would run. The default is true.'
        plot:
          oneOf:
          - $ref: '#/components/schemas/PlotChoice'
          - type: 'null'
        vars:
          type:
          - object
          - 'null'
          additionalProperties:
            $ref: '#/components/schemas/Given'
          propertyNames:
            type: string
        types:
          type:
          - object
          - 'null'
          description: The types of names and of axes. A value is read as declared, or refused.
          additionalProperties:
            $ref: '#/components/schemas/TypeOf'
          propertyNames:
            type: string
        expect:
          oneOf:
          - $ref: '#/components/schemas/Expect'
          - type: 'null'
        session:
          oneOf:
          - $ref: '#/components/schemas/SessionId'
            description: The session to read.
          - type: 'null'
        options:
          oneOf:
          - $ref: '#/components/schemas/Options'
          - type: 'null'
      additionalProperties: false
      examples:
      - expr: 0.01*x^2
        over:
          x:
            from: -10
            to: 10
            step: 5
    SweepResponse:
      oneOf:
      - $ref: '#/components/schemas/TableResponse'
      - $ref: '#/components/schemas/SummaryResponse'
    TableResponse:
      allOf:
      - $ref: '#/components/schemas/Report'
      - type: object
        required:
        - columns
        - rows
        properties:
          columns:
            type: array
            items:
              type: string
          rows:
            type: array
            items:
              type: array
              items: {}
            description: A cell is a value as `/eval` gives it, or null if it is blank or failed.
      description: A table as JSON. It is written piece by piece, never from this type.
      examples:
      - columns:
        - x
        - value
        rows:
        - - 0
          - 0
        - - 1
          - 1
        row_count: 2
        error_count: 0
        errors: []
    TextSpan:
      type: object
      description: A part of a text.
      required:
      - start
      - end
      - line
      - column
      properties:
        start:
          type: integer
          description: In Unicode code points, from 0.
          minimum: 0
        end:
          type: integer
          description: In Unicode code points, excluded.
          minimum: 0
        line:
          type: integer
          description: From 1.
          minimum: 0
        column:
          type: integer
          description: From 1.
          minimum: 0
    TokenInfo:
      type: object
      required:
      - kind
      - text
      - span
      properties:
        kind:
          type: string
          description: '`number`, `text`, `name`, `operator`, `bracket` or `separator`.'
        text:
          type: string
        span:
          $ref: '#/components/schemas/TextSpan'
    TypeOf:
      oneOf:
      - type: string
        enum:
        - number
        - text
        - date
        - boolean
        - any
      - type: array
        items:
          $ref: '#/components/schemas/TypeOf'
        maxItems: 1
        minItems: 1
      - type: object
        additionalProperties:
          $ref: '#/components/schemas/TypeOf'
      description: The name of a type, a list of one type, or a record of types. Any value may also be blank.
    VariableList:
      type: object
      required:
      - variables
      properties:
        variables:
          type: object
          additionalProperties:
            $ref: '#/components/schemas/Shown'
          propertyNames:
            type: string
      examples:
      - variables:
          r: 2
    Within:
      type: object
      description: A place inside a definition.
      required:
      - name
      - span
      properties:
        name:
          type: string
        source:
          type:
          - string
          - 'null'
          description: Left out if it is longer than 4,096 bytes.
        span:
          $ref: '#/components/schemas/TextSpan'
  responses:
    Error400:
      description: 'Codes: invalid_request, invalid_json.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
          example:
            error:
              code: invalid_request
              message: unknown member `varz`
    Error401:
      description: 'Codes: unauthorized.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
          example:
            error:
              code: unauthorized
              message: the API key is missing or unknown
    Error403:
      description: 'Codes: forbidden.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
          example:
            error:
              code: forbidden
              message: requests from this origin are not allowed
    Error404:
      description: 'Codes: not_found.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
          example:
            error:
              code: not_found
              message: there is no such session
    Error405:
      description: 'Codes: method_not_allowed.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
          example:
            error:
              code: method_not_allowed
              message: this route does not take PUT; the `Allow` header lists what it does
    Error408:
      description: 'Codes: request_timeout.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
          example:
            error:
              code: request_timeout
              message: the body did not arrive in time
    Error409:
      description: 'Codes: duplicate_name, in_use, already_applied.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
          example:
            error:
              code: duplicate_name
              message: '`f` is already defined'
    Error413:
      description: 'Codes: too_large.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
          example:
            error:
              code: too_large
              message: the body is larger than 1048576 bytes
    Error422:
      description: 'Codes: unknown_name, idempotency_key_reused, and every other fault of a formula, a range or a limit.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
          example:
            error:
              code: unknown_name
              message: unknown name `pirce`
    Error429:
      description: 'Codes: rate_limited.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
          example:
            error:
              code: rate_limited
              message: the limit is 100 requests a second
    Error503:
      description: 'Codes: overloaded, store_unavailable.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
          example:
            error:
              code: overloaded
              message: the service has too much work; try again shortly
  securitySchemes:
    key:
      type: http
      scheme: bearer
