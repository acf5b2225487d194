"""What users ask for, as typed objects that the command line and the page both build.

Start at `options`, which describes a request's fields. `solve`, `plan` and `review` each hold a
request, made of the groups of options in `parts`, `logs`, `clinic` and `template`. A review's work
is in `department`, and for one clinic in `clinic_task`.
"""
