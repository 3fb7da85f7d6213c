"""A made-up city, as a true GTFS feed with zones and demand."""
