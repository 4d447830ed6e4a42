"""Tables, migrations, file intake and publishing: the only home of SQL. Internal."""
