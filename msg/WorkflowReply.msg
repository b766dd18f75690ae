# The answer to a phrase on workflow/phrase.

Header header
string phrase
bool accepted
# What was done, or what is needed first.
string text
