-- | Bar charts in plain text.
module BarChart (barChart) where

-- | A line for each row, scaled so that the longest bar has the given width.
barChart :: Int -> [(String, Int)] -> String
barChart width rows = unlines [unwords [pad label, bar value, show value] | (label, value) <- rows]
  where
    pad label = take (maximum (map (length . fst) rows)) (label ++ repeat ' ')
    bar value = replicate (value * width `div` maximum (1 : map snd rows)) '#'
