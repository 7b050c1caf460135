0 1 I
1 2 saw 0.1
1 2 walked 2.3
2 3 a 0.9
2 3 the 0.5
3 4 dog 0.7
3 4 fog 0.6
4
