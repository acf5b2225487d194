"""The local page of `scip-dras serve`: a form in front of the requests of the command line.

Start at `app`, which lists the routes. Each turns a `form` into a request's texts (`asking`), and
does its work in another process (`jobs`, `worker`): `reading` shows what a file holds, `review`
ranks its clinics, `answer` makes a timetable, and `moves` prices changes to it. In the browser,
start at static/page.js.
"""
