# How far the scan has come.

Header header
# Changes when the scan is cleared.
string scan_id
# Frames sent before this is true may be lost.
bool is_listening
# Frames fused so far, and frames left out because the arm was moving before it had been found.
uint32 frames
uint32 skipped_frames
# Points in the cloud when it was last published.
uint32 points
