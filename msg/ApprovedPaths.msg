# All that automatic mode may run, in the order of approval.

Header header
ApprovedPath[] paths
