"""The formats that hold a quadratic model. Its linear terms are entries on the diagonal."""
