# Every tool that is loaded, once for each camera frame.

# `frame_id` is the scan frame, and `stamp` is when the image was taken.
Header header
TrackedTool[] tools
