"""The paper's checkable claims, and the rules that judge them."""
