"""The optimality conditions at a solution, which say for which weights it stays optimal."""
